package afg

import (
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
)

// approvalKey is the key by which a spend asks for approval. AFG ignores a key that it does not know, so an
// agent that misspells this one is paid at once while it believes that it has asked.
const approvalKey = "require_approval"

// approvalPhrases are the ways to say approvalKey from memory, in lower case and with letters only.
var approvalPhrases = []string{"requireapproval", "approvalrequired", "needapproval", "approvalneeded"}

// isNearApprovalKey reports whether a key was probably meant to be approvalKey, as requireApproval,
// requires_approval and approval_required are. approved_by and approval_id are not.
func isNearApprovalKey(key string) bool {
	const (
		mostTypos = 2
		longest   = 64 // so that an agent's long key costs no time
	)
	if key == approvalKey || len(key) > longest {
		return false
	}
	letters := strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, key)
	for _, phrase := range approvalPhrases {
		if levenshtein.ComputeDistance(letters, phrase) <= mostTypos {
			return true
		}
	}
	return false
}
