package provider

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// ApprovalKey is the key by which a spend asks for approval. A service ignores a key that it does not know, so an
// agent that misspells this one is paid at once while it believes that it has asked.
const ApprovalKey = "require_approval"

// approvalPhrases are the ways to say ApprovalKey from memory, in lower case and with letters only.
var approvalPhrases = []string{"requireapproval", "approvalrequired", "needapproval", "approvalneeded"}

// isMisspelling reports whether a key is not the known one, but was probably meant to be.
func isMisspelling(key, known string) bool {
	if key == known {
		return false
	}
	return strings.EqualFold(key, known) || known == ApprovalKey && isNearApprovalKey(key)
}

// isNearApprovalKey reports whether a key was probably meant to be ApprovalKey, as requireApproval,
// requires_approval and approval_required are. approved_by and approval_id are not.
func isNearApprovalKey(key string) bool {
	const (
		mostTypos = 2
		longest   = 64 // so that an agent's long key costs no time
	)
	if len(key) > longest {
		return false
	}
	letters := strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, key)
	length := utf8.RuneCountInString(letters)
	for _, phrase := range approvalPhrases {
		// Every key of every spend comes here, and its length alone rules out most.
		similarLength := length >= len(phrase)-mostTypos && length <= len(phrase)+mostTypos
		if similarLength && levenshtein.ComputeDistance(letters, phrase) <= mostTypos {
			return true
		}
	}
	return false
}
