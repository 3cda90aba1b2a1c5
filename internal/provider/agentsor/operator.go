package agentsor

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	api "bursar/clients/agentsor"
	"bursar/internal/actions"
	"bursar/internal/domain"
	"bursar/internal/provider"
	"bursar/internal/store"
)

// aboutOperator starts an operation on an Agentsor account as a whole.
func aboutOperator(verb *provider.Verb, account string) actions.Operation {
	return actions.About(verb, domain.Record{Account: account, ID: account, Unit: domain.Credits})
}

// SaveProfile registers the operator or changes its profile. None of the profile goes into the journal, where
// it would remain after Erase.
func SaveProfile(ctx context.Context, s actions.Session, profile domain.Operator) (domain.JournalEntry, error) {
	op := aboutOperator(SaveProfileVerb, profile.Account)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) {
		asked := api.Profile{Email: profile.Email, OrgType: string(profile.Kind), CompanyName: profile.Company}
		saved, err := Client(a).SaveOperator(ctx, asked)
		if err != nil {
			return "", err
		}
		return "", checkProfile(asked, saved)
	}
	return s.Do(ctx, op)
}

// Fund starts a checkout for the Agentsor wallet and returns the page to pay on. A built-in account
// credits the wallet at once.
func Fund(ctx context.Context, s actions.Session, account string, credits domain.Amount) (link string, err error) {
	op := aboutOperator(FundVerb, account)
	op.Entry.Amount = credits
	op.Prepare = func(context.Context, *provider.Account) error { return actions.AboveZero(credits) }
	op.Send = func(ctx context.Context, a *provider.Account) (_ string, err error) {
		link, err = Client(a).Fund(ctx, credits.Decimal())
		if a.Builtin {
			return "", err
		}
		return "A checkout was opened. The credits arrive once it is paid.", err
	}
	op.Book = func(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
		if described, _ := tx.Account(account); !described.Builtin {
			return nil
		}
		return provider.BookOrdered(ctx, tx, entry, topUpRow(account, credits))
	}
	_, err = s.Do(ctx, op)
	return link, err
}

// ExportData writes all that Agentsor holds on the operator to a new file that only its owner can read.
// It changes nothing at the service, but is journalled because personal data leaves.
func ExportData(ctx context.Context, s actions.Session, account, path string) (domain.JournalEntry, error) {
	op := aboutOperator(ExportDataVerb, account)
	op.Entry.Description = path
	created := false
	op.Prepare = func(ctx context.Context, a *provider.Account) error {
		data, err := Client(a).Export(ctx)
		if err != nil {
			return err
		}
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s exists already; name another file", path)
		}
		if err != nil {
			return err
		}
		created = true
		_, err = file.Write(data)
		return errors.Join(err, file.Sync(), file.Close())
	}
	entry, err := s.Do(ctx, op)
	if err != nil && created { // the file is incomplete, or the journal has no record of it
		err = errors.Join(err, os.Remove(path))
	}
	return entry, err
}

// Erase has Agentsor delete the operator's personal data for good.
func Erase(ctx context.Context, s actions.Session, account string) (domain.JournalEntry, error) {
	op := aboutOperator(EraseVerb, account)
	op.Send = func(ctx context.Context, a *provider.Account) (string, error) { return Client(a).Erase(ctx) }
	return s.Do(ctx, op)
}

// applyErase erases Bursar's own copy of the profile. It cannot be left to the next poll, which may fail once
// the operator is gone.
func applyErase(ctx context.Context, tx *store.Tx, entry domain.JournalEntry) error {
	if entry.Status != domain.Done {
		return nil
	}
	err := store.Operators.Update(ctx, tx, entry.Account, domain.OperatorWallet, func(operator *domain.Operator) {
		operator.Email = ""
		operator.Company = ""
	})
	if err != nil {
		return err
	}
	return store.Wallets.Update(ctx, tx, entry.Account, domain.OperatorWallet, func(wallet *domain.Wallet) {
		wallet.Description = ""
	})
}
