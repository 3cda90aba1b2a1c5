package poll

import "context"

func readTools(context.Context, *read) (save, error) { return nil, nil }
