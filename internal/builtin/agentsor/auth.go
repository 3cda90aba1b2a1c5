package agentsor

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"net/http"
	"strconv"
	"time"

	"bursar/internal/builtin/rest"
)

const signatureTolerance = time.Minute

// caller is who sent a request. operator is nil if the request has no valid credentials.
type caller struct {
	operator *operator
	agentID  string // set when one of the operator's agents signed the request
}

func (who caller) isOwner() bool {
	return who.operator != nil && who.agentID == "" && who.operator.TokenDigest == ""
}

// isParty reports whether the caller is the given side of a deal. An agent stands only for itself, not for its
// operator's other agents.
func (who caller) isParty(operatorID, agentID string) bool {
	return who.operator.ID == operatorID && (who.agentID == "" || who.agentID == agentID)
}

// access is who may use a route.
type access int

const (
	anyone          access = iota
	operatorOrAgent        // a bearer token or a signature
	tokenHolder            // a bearer token, even of an erased operator
	operatorOnly
	ownerOnly
)

var (
	errNoToken   = rest.Fail(http.StatusUnauthorized, "unauthorized", "This needs an operator's bearer token.")
	errSignature = rest.Fail(http.StatusUnauthorized, "unauthorized", "The agent's signature is not valid.")
	errTimestamp = rest.Fail(http.StatusUnauthorized, "unauthorized",
		"X-Agent-Timestamp must be within 60 seconds of now, in Unix milliseconds.")
	errErased = rest.Fail(http.StatusNotFound, "operator_erased",
		"This operator was erased. Saving its profile registers it again (bursar operator update).")
)

// guard identifies the caller, counts the request against its rate limit and checks its access.
func (s *service) guard(t tier, need access, h func(*rest.Call, caller) (any, error)) rest.Handler {
	return func(c *rest.Call) (any, error) {
		who, authErr := s.identify(c)
		// Bad credentials are refused further down: they count against the rate limit, and a public route ignores them.
		if _, refused := errors.AsType[*rest.Error](authErr); authErr != nil && !refused {
			return nil, authErr
		}
		if err := s.limiter.admit(c, t, who); err != nil {
			return nil, err
		}
		switch {
		case need == anyone:
		case authErr != nil:
			return nil, authErr
		case who.agentID != "" && need != operatorOrAgent:
			return nil, errNoToken
		case who.operator.Erased && need != tokenHolder:
			return nil, errErased
		case need == ownerOnly && !who.isOwner():
			return nil, forbidden("Only the owner's secret can create credits.")
		}
		return h(c, who)
	}
}

func (s *service) identify(c *rest.Call) (caller, error) {
	if id := c.Request.Header.Get("X-Agent-Id"); id != "" {
		return identifyAgent(c, id)
	}
	digest := rest.Digest(c.Bearer())
	if s.OwnerSecret.Matches(c.Bearer()) {
		digest = "" // the owner's operator has no token of its own
	}
	o, err := operators.Get(c, errNoToken, "WHERE token_digest = ?", digest)
	return caller{operator: o}, err
}

func identifyAgent(c *rest.Call, id string) (caller, error) {
	stamp := c.Request.Header.Get("X-Agent-Timestamp")
	millis, err := strconv.ParseInt(stamp, 10, 64)
	if err != nil || c.Now.Sub(time.UnixMilli(millis)).Abs() > signatureTolerance {
		return caller{}, errTimestamp
	}
	a, err := agents.Get(c, errSignature, "WHERE id = ?", id)
	if err != nil {
		return caller{}, err
	}
	key, keyErr := base64.StdEncoding.DecodeString(a.PublicKey)
	signature, err := hex.DecodeString(c.Request.Header.Get("X-Agent-Signature"))
	message := id + ":" + stamp + ":" + rest.Digest(string(c.Body))
	wellFormed := keyErr == nil && err == nil && len(key) == ed25519.PublicKeySize
	if !wellFormed || !ed25519.Verify(key, []byte(message), signature) {
		return caller{}, errSignature
	}
	if !a.Active {
		return caller{}, forbidden("This agent has been deactivated.")
	}
	o, err := operators.Get(c, errSignature, "WHERE id = ?", a.OperatorID)
	return caller{o, a.ID}, err
}
