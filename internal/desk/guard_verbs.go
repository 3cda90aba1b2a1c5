package desk

var guardVerbs = map[string]verb{}
