package store

import (
	"context"
	"database/sql"
	"errors"
	"math/rand/v2"
	"time"

	"bursar/internal/domain"
)

// minPollGap is the least time between two reads of one source, however often they are requested.
const minPollGap = 250 * time.Millisecond

// SourceState is the state of a source when a read of it began.
type SourceState struct {
	domain.Source
	Memo     string    // what the last read left for the next
	Failures int       // in a row
	ActiveAt time.Time // when a read last found something new
	TriedAt  time.Time // when a read last ended
	revision int64     // changes with each saved read and each Invalidate; see IsCurrent
	requests int64     // the calls of RequestPoll that this read answers; stored as "wanted"
}

// Requested reports whether someone asked for this read, as against its time having come.
func (s SourceState) Requested() bool { return s.requests > 0 }

// PollOutcome is how a read ended.
type PollOutcome struct {
	Problem string // empty on success
	Memo    string
	Active  bool          // it found something new
	Again   time.Duration // when to read next
	Fresh   time.Duration // how long the figures count as current
}

// whereSource picks one source. Its arguments are those of sourceArgs.
const whereSource = " WHERE account = ? AND topic = ? AND subject = ?"

// sourceArgs returns the leading arguments, followed by the source's account, topic and subject.
func (h *handle) sourceArgs(source domain.Source, leading ...any) []any {
	return append(leading, h.accountKey(source.Account), string(source.Topic), label(source.Subject))
}

// firstRevision is random, so that a read from before a source was dropped and added again is not current.
func firstRevision() int64 { return rand.Int64N(1 << 62) }

// Follow adds a source for the poller to read, if it is new.
func (tx *Tx) Follow(ctx context.Context, source domain.Source) error {
	const insert = "INSERT INTO sources (revision, account, topic, subject) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING"
	_, err := tx.exec(ctx, insert, tx.sourceArgs(source, firstRevision())...)
	return err
}

// Unfollow stops the reading of a source. What was read from it stays.
func (tx *Tx) Unfollow(ctx context.Context, source domain.Source) error {
	_, err := tx.exec(ctx, "DELETE FROM sources"+whereSource, tx.sourceArgs(source)...)
	return err
}

// setRequested counts a request, and makes the source due minPollGap after its last read unless it is due sooner.
// It takes that gap twice.
const setRequested = `wanted = sources.wanted + 1,
	due_at = CASE WHEN sources.due_at < sources.tried_at + ? THEN sources.due_at ELSE sources.tried_at + ? END`

// RequestPoll follows a source and asks whichever process polls to read it soon.
func (tx *Tx) RequestPoll(ctx context.Context, source domain.Source) error {
	const upsert = `INSERT INTO sources (revision, account, topic, subject, wanted) VALUES (?, ?, ?, ?, 1)
		ON CONFLICT (account, topic, subject) DO UPDATE SET ` + setRequested
	gap := minPollGap.Microseconds()
	_, err := tx.exec(ctx, upsert, append(tx.sourceArgs(source, firstRevision()), gap, gap)...)
	return err
}

// RequestPollAll asks for every source to be read soon.
func (tx *Tx) RequestPollAll(ctx context.Context) error {
	gap := minPollGap.Microseconds()
	_, err := tx.exec(ctx, "UPDATE sources SET "+setRequested, gap, gap)
	return err
}

// Prioritize moves a source up the queue if it would otherwise go unread for longer than every, as a quiet
// one among hundreds does. Unlike RequestPoll, it never makes a source be read more often than that.
func (tx *Tx) Prioritize(ctx context.Context, source domain.Source, every time.Duration) error {
	const update = "UPDATE sources SET due_at = tried_at + ?" + whereSource +
		" AND failures = 0 AND due_at > tried_at + ?"
	interval := every.Microseconds()
	_, err := tx.exec(ctx, update, append(tx.sourceArgs(source, interval), interval)...)
	return err
}

// Invalidate is RequestPoll after a change of our own: a read that began before it is discarded, so that it
// cannot put the old state back.
func (tx *Tx) Invalidate(ctx context.Context, source domain.Source) error {
	if err := tx.RequestPoll(ctx, source); err != nil {
		return err
	}
	_, err := tx.exec(ctx, "UPDATE sources SET revision = revision + 1"+whereSource, tx.sourceArgs(source)...)
	return err
}

// ResetSource is Invalidate for a source whose next read must start without the last one's memo.
func (tx *Tx) ResetSource(ctx context.Context, source domain.Source) error {
	if err := tx.Invalidate(ctx, source); err != nil {
		return err
	}
	_, err := tx.exec(ctx, "UPDATE sources SET memo = ''"+whereSource, tx.sourceArgs(source)...)
	return err
}

// CountSources returns how many sources an account has.
func (h *handle) CountSources(ctx context.Context, account string) (n int, err error) {
	err = h.queryRow(ctx, "SELECT COUNT(*) FROM sources WHERE account = ?", []any{h.accountKey(account)}, &n)
	return n, err
}

// Sources returns all of an account's sources.
func (h *handle) Sources(ctx context.Context, account string) ([]SourceState, error) {
	return h.sourceStates(ctx, account, " ORDER BY due_at")
}

// Requested returns the sources that someone has asked for since they were last read.
func (h *handle) Requested(ctx context.Context, account string) ([]SourceState, error) {
	return h.sourceStates(ctx, account, " AND wanted > 0 ORDER BY due_at")
}

// Due returns at most limit sources whose time has come, the longest waiting first.
func (h *handle) Due(ctx context.Context, account string, limit int) ([]SourceState, error) {
	return h.sourceStates(ctx, account, " AND due_at <= ? ORDER BY due_at LIMIT ?", instant(h.now()), limit)
}

// NextDue returns when the account's next source is due.
func (h *handle) NextDue(ctx context.Context, account string) (time.Time, error) {
	return h.queryTime(ctx, "SELECT MIN(due_at) FROM sources WHERE account = ?", h.accountKey(account))
}

// sourceStates reads an account's sources. rest is the SQL after the condition on the account.
func (h *handle) sourceStates(ctx context.Context, account, rest string, restArgs ...any) ([]SourceState, error) {
	const query = "SELECT topic, subject, memo, failures, active_at, tried_at, revision, wanted" +
		" FROM sources WHERE account = ?"
	args := append([]any{h.accountKey(account)}, restArgs...)
	var states []SourceState
	err := h.forEachRow(ctx, query+rest, args, func(rows *sql.Rows) error {
		s := SourceState{Source: domain.Source{Account: account}}
		err := rows.Scan(&s.Topic, &s.Subject, &s.Memo, &s.Failures, (*instant)(&s.ActiveAt),
			(*instant)(&s.TriedAt), &s.revision, &s.requests)
		states = append(states, s)
		return err
	})
	return states, err
}

// IsCurrent reports whether a read that began in a state may still be saved: no other read of the source has been
// saved since, and no change of ours has invalidated it.
func (tx *Tx) IsCurrent(ctx context.Context, state SourceState) (bool, error) {
	var revision int64
	err := tx.queryRow(ctx, "SELECT revision FROM sources"+whereSource, tx.sourceArgs(state.Source), &revision)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return revision == state.revision, err
}

// FinishPoll records how a current read ended. If a read was requested again meanwhile, the source stays due.
func (tx *Tx) FinishPoll(ctx context.Context, state SourceState, outcome PollOutcome) error {
	now := tx.now()
	update := "UPDATE sources SET revision = revision + 1, tried_at = ?, problem = ?, memo = ?, wanted = wanted - ?"
	args := []any{instant(now), text(outcome.Problem), storable(outcome.Memo), state.requests}

	update += ", due_at = CASE WHEN wanted > ? THEN CAST(? AS BIGINT) ELSE CAST(? AS BIGINT) END"
	args = append(args, state.requests, instant(now.Add(minPollGap)), instant(now.Add(outcome.Again)))

	if outcome.Problem == "" {
		activeAt := state.ActiveAt
		if outcome.Active {
			activeAt = now
		}
		update += ", failures = 0, read_at = ?, fresh_until = ?, active_at = ?"
		args = append(args, instant(now), instant(now.Add(outcome.Fresh)), instant(activeAt))
	} else {
		update += ", failures = failures + 1"
	}
	_, err := tx.exec(ctx, update+whereSource, tx.sourceArgs(state.Source, args...)...)
	return err
}

// ReadAt returns when a source was last read with success; the zero time if never.
func (h *handle) ReadAt(ctx context.Context, source domain.Source) (time.Time, error) {
	return h.queryTime(ctx, "SELECT MAX(read_at) FROM sources"+whereSource, h.sourceArgs(source)...)
}
