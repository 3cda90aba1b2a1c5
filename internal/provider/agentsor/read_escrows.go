package agentsor

import (
	"cmp"
	"context"
	"slices"

	api "bursar/clients/agentsor"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// fetchEscrows finds the escrows that are new or changed, in as few pages as it can.
//
// Say there are 30 pages, and page 1 ends in an escrow that is stored. Nothing behind it is new, and only an
// open escrow can change. If one that was held is on page 20, a list of the held escrows shows in one request
// that it still is, and the read ends there. If it is not in that list, paging goes on until it turns up.
func (m *marketRead) fetchEscrows(ctx context.Context) error {
	unsettled, err := m.Store.UnsettledEscrows(ctx, m.Account.Name)
	if err != nil {
		return err
	}
	awaited := map[string]domain.Escrow{} // those of them that this read has not come across yet
	for _, escrow := range unsettled {
		awaited[escrow.ID] = escrow
	}

	gotPage := false
	listedByStatus := false
	for page, err := range m.client.EscrowPages(ctx, "") {
		if err != nil {
			return err
		}
		gotPage = true
		endsInStored, err := m.collectChanged(ctx, page, awaited)
		if err != nil {
			return err
		}
		// Stopping early is sound only if the list runs from new to old, which is not documented.
		if !endsInStored || m.memo.Recheck || !isNewestFirst(page) {
			continue
		}
		if !listedByStatus {
			listedByStatus = true
			if err := m.dropStillOpen(ctx, awaited); err != nil {
				return err
			}
		}
		if len(awaited) == 0 {
			break
		}
	}
	m.goneEscrows = slices.DeleteFunc(unsettled, func(escrow domain.Escrow) bool { return awaited[escrow.ID].ID == "" })
	m.recheck = len(m.goneEscrows) > 0 || m.memo.Recheck && !gotPage
	return nil
}

// collectChanged keeps the page's escrows that differ from the store, takes all of them off awaited, and
// reports whether the last one is stored.
func (m *marketRead) collectChanged(
	ctx context.Context,
	page []api.Escrow,
	awaited map[string]domain.Escrow,
) (endsInStored bool, err error) {
	for _, escrow := range page {
		stored, err := store.Escrows.Find(ctx, m.Store, m.Account.Name, string(escrow.ID))
		if err != nil {
			return false, err
		}
		same := stored.Status == escrowStatus(escrow) && stored.Amount.Equal(provider.Amount(escrow.Credits))
		if !same || stored.Unconfirmed {
			m.escrows = append(m.escrows, escrow)
		}
		delete(awaited, stored.ID)
		endsInStored = stored.ID != ""
	}
	return endsInStored, nil
}

// dropStillOpen lists the held and the disputed escrows, and takes off awaited those whose status is unchanged.
func (m *marketRead) dropStillOpen(ctx context.Context, awaited map[string]domain.Escrow) error {
	for _, status := range []domain.Status{domain.Held, domain.Disputed} {
		if !anyHasStatus(awaited, status) {
			continue
		}
		listed, err := m.client.Escrows(ctx, string(status))
		if err != nil {
			return err
		}
		for _, escrow := range listed {
			if id := store.Label(string(escrow.ID)); awaited[id].Status == domain.Status(escrow.Status) {
				delete(awaited, id)
			}
		}
	}
	return nil
}

func anyHasStatus(escrows map[string]domain.Escrow, status domain.Status) bool {
	for _, escrow := range escrows {
		if escrow.Status == status {
			return true
		}
	}
	return false
}

func isNewestFirst(page []api.Escrow) bool {
	return page[0].CreatedAt.After(page[len(page)-1].CreatedAt.Time)
}

// escrowStatus returns the status as the store would hold it.
func escrowStatus(escrow api.Escrow) domain.Status {
	return domain.Status(store.Label(cmp.Or(escrow.Status, string(domain.Unknown))))
}

// ourSide works out whether we buy or sell, from whichever of the optional party fields are there. Every listed
// escrow has us on one side at least, so a buyer who is someone else makes us the seller, and the other way
// round. It returns "" if no party is named.
func (m *marketRead) ourSide(escrow api.Escrow) domain.Side {
	me := m.operator.ID
	isSeller := func(agent api.Agent) bool { return agent.ID == escrow.SellerAgentID }
	weSell := me != "" && escrow.SellerOperatorID == me || slices.ContainsFunc(m.agents, isSeller)
	weBuy := me != "" && escrow.BuyerOperatorID == me
	anotherBuys := me != "" && escrow.BuyerOperatorID != "" && !weBuy
	namesSeller := escrow.SellerAgentID != "" || escrow.SellerOperatorID != ""
	switch {
	case weBuy && weSell:
		return domain.Both
	case weSell, anotherBuys:
		return domain.Seller
	case weBuy, namesSeller:
		return domain.Buyer
	}
	return ""
}
