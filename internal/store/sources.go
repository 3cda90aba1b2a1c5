package store

import (
	"context"
	"database/sql"
	"errors"
	"math/rand/v2"
	"time"

	"bursar/internal/domain"
)

// restBetweenReads is the least time between two reads of one source, however often it is wanted.
const restBetweenReads = 250 * time.Millisecond

// SourceState is the state of a source when a read of it began.
type SourceState struct {
	domain.Source
	Memo     string    // what the last read left for the next
	Failures int       // in a row
	ActiveAt time.Time // when a read last found something new
	revision int64
	wanted   int64
}

// Requested reports whether someone asked for this read, as against its time having come.
func (r SourceState) Requested() bool { return r.wanted > 0 }

// PollOutcome is how a read ended.
type PollOutcome struct {
	Problem string // empty on success
	Memo    string
	Active  bool          // it found something new
	Again   time.Duration // when to read next
	Fresh   time.Duration // how long the figures count as current
}

const whereSource = " WHERE account = ? AND topic = ? AND subject = ?"

func (s *session) sourceArgs(source domain.Source, first ...any) []any {
	return append(first, s.key(source.Account), string(source.Topic), label(source.Subject))
}

// firstRevision is random, so that a read from before a source was dropped and added again is not current.
func firstRevision() int64 { return rand.Int64N(1 << 62) }

// Follow adds a source for the poller to read, if it is new.
func (tx *Tx) Follow(ctx context.Context, source domain.Source) error {
	_, err := tx.exec(ctx, "INSERT INTO sources (revision, account, topic, subject) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
		tx.sourceArgs(source, firstRevision())...)
	return err
}

// Unfollow stops the reading of a source. What was read from it stays.
func (tx *Tx) Unfollow(ctx context.Context, source domain.Source) error {
	_, err := tx.exec(ctx, "DELETE FROM sources"+whereSource, tx.sourceArgs(source)...)
	return err
}

const hurry = "wanted = sources.wanted + 1, due_at = CASE WHEN sources.due_at < sources.tried_at + ? THEN sources.due_at ELSE sources.tried_at + ? END"

// RequestPoll follows a source and asks whichever process polls to read it soon.
func (tx *Tx) RequestPoll(ctx context.Context, source domain.Source) error {
	rest := restBetweenReads.Microseconds()
	_, err := tx.exec(ctx, "INSERT INTO sources (revision, account, topic, subject, wanted) VALUES (?, ?, ?, ?, 1) ON CONFLICT (account, topic, subject) DO UPDATE SET "+hurry,
		append(tx.sourceArgs(source, firstRevision()), rest, rest)...)
	return err
}

// RequestPollAll asks for every source to be read soon.
func (tx *Tx) RequestPollAll(ctx context.Context) error {
	rest := restBetweenReads.Microseconds()
	_, err := tx.exec(ctx, "UPDATE sources SET "+hurry, rest, rest)
	return err
}

// Invalidate is Want after a change of our own: a read that began before it is discarded, so that it
// cannot put the old state back.
func (tx *Tx) Invalidate(ctx context.Context, source domain.Source) error {
	if err := tx.RequestPoll(ctx, source); err != nil {
		return err
	}
	_, err := tx.exec(ctx, "UPDATE sources SET revision = revision + 1"+whereSource, tx.sourceArgs(source)...)
	return err
}

// ResetSource is Outdate for a source whose next read must start from nothing.
func (tx *Tx) ResetSource(ctx context.Context, source domain.Source) error {
	if err := tx.Invalidate(ctx, source); err != nil {
		return err
	}
	_, err := tx.exec(ctx, "UPDATE sources SET memo = ''"+whereSource, tx.sourceArgs(source)...)
	return err
}

// CountSources returns how many sources an account has.
func (s *session) CountSources(ctx context.Context, account string) (n int, err error) {
	err = s.one(ctx, "SELECT COUNT(*) FROM sources WHERE account = ?", []any{s.key(account)}, &n)
	return n, err
}

// Sources returns all of an account's sources.
func (s *session) Sources(ctx context.Context, account string) ([]SourceState, error) {
	return s.readings(ctx, account, " ORDER BY due_at")
}

// Requested returns the sources that someone has asked for since they were last read.
func (s *session) Requested(ctx context.Context, account string) ([]SourceState, error) {
	return s.readings(ctx, account, " AND wanted > 0 ORDER BY due_at")
}

// Due returns at most limit sources whose time has come, the longest waiting first.
func (s *session) Due(ctx context.Context, account string, limit int) ([]SourceState, error) {
	return s.readings(ctx, account, " AND due_at <= ? ORDER BY due_at LIMIT ?", instant(s.now()), limit)
}

// NextDue returns when the account's next source is due.
func (s *session) NextDue(ctx context.Context, account string) (due time.Time, err error) {
	err = s.one(ctx, "SELECT MIN(due_at) FROM sources WHERE account = ?", []any{s.key(account)}, (*instant)(&due))
	return due, err
}

func (s *session) readings(ctx context.Context, account, rest string, args ...any) (found []SourceState, err error) {
	err = s.each(ctx, "SELECT topic, subject, memo, failures, active_at, revision, wanted FROM sources WHERE account = ?"+rest,
		append([]any{s.key(account)}, args...), func(rows *sql.Rows) error {
			r := SourceState{Source: domain.Source{Account: account}}
			err := rows.Scan(&r.Topic, &r.Subject, &r.Memo, &r.Failures, (*instant)(&r.ActiveAt), &r.revision, &r.wanted)
			found = append(found, r)
			return err
		})
	return found, err
}

// IsCurrent reports whether nothing has overtaken the read: no other read of the source has been
// saved, and no change of ours has outdated it.
func (tx *Tx) IsCurrent(ctx context.Context, r SourceState) (bool, error) {
	var revision int64
	err := tx.one(ctx, "SELECT revision FROM sources"+whereSource, tx.sourceArgs(r.Source), &revision)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return revision == r.revision, err
}

// FinishPoll records how a current read ended. If the source was wanted again meanwhile, it stays due.
func (tx *Tx) FinishPoll(ctx context.Context, r SourceState, o PollOutcome) error {
	now := tx.now()
	set := "UPDATE sources SET revision = revision + 1, tried_at = ?, problem = ?, memo = ?, wanted = wanted - ?, " +
		"due_at = CASE WHEN wanted > ? THEN CAST(? AS BIGINT) ELSE CAST(? AS BIGINT) END, "
	args := []any{instant(now), text(o.Problem), storable(o.Memo), r.wanted, r.wanted, instant(now.Add(restBetweenReads)), instant(now.Add(o.Again))}
	if o.Active {
		r.ActiveAt = now
	}
	if o.Problem == "" {
		set += "failures = 0, read_at = ?, fresh_until = ?, active_at = ?"
		args = append(args, instant(now), instant(now.Add(o.Fresh)), instant(r.ActiveAt))
	} else {
		set += "failures = failures + 1"
	}
	_, err := tx.exec(ctx, set+whereSource, tx.sourceArgs(r.Source, args...)...)
	return err
}

// ReadAt returns when a source was last read with success; the zero time if never.
func (s *session) ReadAt(ctx context.Context, source domain.Source) (at time.Time, err error) {
	err = s.one(ctx, "SELECT MAX(read_at) FROM sources"+whereSource, s.sourceArgs(source), (*instant)(&at))
	return at, err
}
