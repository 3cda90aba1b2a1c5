package store

import (
	"context"
	"fmt"
)

// ClaimBuiltin ties a built-in account to the data folder with that id, unless it is tied to another.
// Two folders would be two services whose ids meet in one queue.
func (s *Store) ClaimBuiltin(ctx context.Context, account, folder, host string) error {
	return s.Write(ctx, func(tx *Tx) error {
		key := tx.accountKey(account)
		const claim = "INSERT INTO homes (account, folder, host) VALUES (?, ?, ?) ON CONFLICT DO NOTHING"
		if _, err := tx.exec(ctx, claim, key, text(folder), text(host)); err != nil {
			return err
		}
		var homeFolder, homeHost string
		err := tx.queryRow(ctx, "SELECT folder, host FROM homes WHERE account = ?", []any{key}, &homeFolder, &homeHost)
		if err != nil || homeFolder == folder {
			return err
		}
		return fmt.Errorf("built-in accounts stay on one host, and %q lives in another data folder, on %s: "+
			"list only hosted accounts in this config, or give this one another name", account, homeHost)
	})
}
