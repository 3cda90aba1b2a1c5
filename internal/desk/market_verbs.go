package desk

var marketVerbs = map[string]verb{}
