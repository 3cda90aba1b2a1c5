package desk

var catalogVerbs = map[string]verb{}
