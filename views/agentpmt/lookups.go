package agentpmt

import (
	"context"
	"fmt"
	"net/url"

	"bursar/internal/domain"
	"bursar/internal/provider/agentpmt"
	"bursar/internal/resource"
	"bursar/internal/resource/display"
	"bursar/internal/store"
	"bursar/ui"
)

func (s screens) embed(ctx context.Context, in resource.Input[domain.Tool]) (ui.Step, error) {
	kind, id := in.Values["kind"], in.Values["id"]
	if kind != "script" && id == "" {
		return nil, resource.Usage("give the %s's id", kind)
	}
	tool, err := store.Tools.Find(ctx, s.Store, in.Account, id)
	if err == nil && kind == "tool" && tool.ID != "" {
		id = tool.ServiceID
	}
	return s.embedLink(ctx, in.Account, kind, id)
}

func (s screens) embedLink(ctx context.Context, account, kind, id string) (ui.Step, error) {
	link, err := agentpmt.EmbedLink(ctx, s.Actor, account, kind, id)
	if err != nil {
		return nil, err
	}
	address, err := url.Parse(link)
	if err == nil && s.IsBuiltin(account) { // a browser reaches it through the relay
		relay, _ := s.Relay()
		link = fmt.Sprintf("%s/%s%s", relay, account, address.EscapedPath())
	}
	var f display.Facts
	f.Command(link)
	return ui.Dialog{Title: "Link to embed the " + kind, Facts: f, Copy: link}, nil
}

func (s screens) tokenKey(ctx context.Context, in resource.Input[domain.Tool]) (ui.Step, error) {
	pem, algorithm, err := agentpmt.TokenKey(ctx, s.Actor, in.Account)
	if err != nil {
		return nil, err
	}
	var f display.Facts
	f.Text("Algorithm", algorithm)
	f.Add(s.AccountFact(in.Account))
	f.Block("Key", pem)
	return ui.Dialog{Title: "AgentPMT's public key", Facts: f, Copy: pem}, nil
}
