package alert

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"bursar/internal/insight"
	"bursar/internal/store"
)

const (
	// quietPeriod follows each message. What comes up during it goes out as one message, which groups a flood.
	quietPeriod = 10 * time.Second

	// The wait after a failed delivery doubles from minBackoff to maxBackoff.
	minBackoff = 2 * time.Second
	maxBackoff = 5 * time.Minute

	// mostRefusals is how often a message is tried that is refused for good. A proxy may say so while it restarts.
	mostRefusals = 3

	// shutdownGrace is how long a shutdown waits for a delivery, since one that is cut short must be sent again.
	shutdownGrace = time.Second
)

// channelSender sends on one channel, and remembers what that channel has been told.
type channelSender struct {
	*Sender
	Channel
	latch     *insight.Latch // nil until it is loaded from the store
	unsaved   bool           // the latch has changes that the store does not
	notBefore time.Time      // the end of the quiet period or the backoff
	backoff   time.Duration
	refusals  int // permanent ones, in a row
	// givenUp has the keys of the concerns that are no longer tried. They are not marked as told, so they go out with
	// the next message that another concern causes, or after a restart.
	givenUp map[string]bool
}

// sendNews reads a report, and sends what the channel has not been told unless it is too soon to.
func (c *channelSender) sendNews(ctx context.Context) error {
	if err := c.loadLatch(ctx); err != nil {
		return err
	}
	report, err := c.Report(ctx)
	if err != nil {
		return err
	}
	news, latchChanged := c.latch.News(report)
	if latchChanged {
		c.unsaved = true
	}
	if c.Kinds != nil {
		news = slices.DeleteFunc(news, func(n insight.Concern) bool { return !slices.Contains(c.Kinds, n.Kind) })
	}

	if len(news) == 0 {
		c.givenUp = nil
	}
	isWorthTrying := func(n insight.Concern) bool { return !c.givenUp[n.Key()] }
	if slices.ContainsFunc(news, isWorthTrying) && !c.Store.Now().Before(c.notBefore) {
		c.record(news, c.deliver(ctx, news))
	}
	if !c.unsaved {
		return nil
	}
	return c.saveLatch(context.WithoutCancel(ctx)) // or a shutdown now would repeat what was just sent
}

// deliver sends one message, within the timeout and at most shutdownGrace beyond the end of ctx.
func (c *channelSender) deliver(ctx context.Context, news []insight.Concern) error {
	sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.Timeout)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(shutdownGrace, cancel) })
	defer stop()
	return c.Send(sending, news)
}

// record acts on how a delivery ended.
func (c *channelSender) record(news []insight.Concern, err error) {
	if refusal, ok := errors.AsType[statusError](err); ok && refusal.isPermanent() {
		c.refusals++
	} else {
		c.refusals = 0
	}
	switch {
	case err == nil:
		c.markSent(news)
	case errors.As(err, new(shortenedError)):
		c.Log.Warn("alert refused, and sent as counts only", "channel", c.Name, "error", err)
		c.markSent(news)
	case c.refusals >= mostRefusals:
		c.giveUp(news, err)
	default:
		c.backOff(err)
	}
}

func (c *channelSender) giveUp(news []insight.Concern, err error) {
	c.givenUp = map[string]bool{}
	for _, concern := range news {
		c.givenUp[concern.Key()] = true
	}
	c.backoff = 0
	c.notBefore = c.Store.Now().Add(quietPeriod)
	c.Log.Error("alert given up", "channel", c.Name, "error", err, "concerns", len(news))
}

func (c *channelSender) markSent(news []insight.Concern) {
	c.latch.MarkSent(news)
	c.unsaved = true
	c.givenUp = nil
	c.backoff = 0
	c.notBefore = c.Store.Now().Add(quietPeriod)
	c.Log.Info("alert sent", "channel", c.Name, "concerns", len(news))
}

// backOff puts the next delivery off after a failed one, for longer if the webhook asked for that.
func (c *channelSender) backOff(err error) {
	c.backoff = min(max(2*c.backoff, minBackoff), maxBackoff)
	wait := c.backoff
	if refusal, ok := errors.AsType[statusError](err); ok {
		wait = max(wait, min(refusal.retryAfter, maxBackoff))
	}
	c.notBefore = c.Store.Now().Add(wait)
	c.Log.Warn("alert not delivered", "channel", c.Name, "error", err, "retry_in", wait.String())
}

func (c *channelSender) loadLatch(ctx context.Context) error {
	if c.latch != nil {
		return nil
	}
	memo, err := c.Store.Alerted(ctx, c.Name)
	if err != nil {
		return err
	}
	c.latch = &insight.Latch{}
	if memo == "" {
		return nil
	}
	return json.Unmarshal([]byte(memo), c.latch) // a damaged memo is reported once, and then replaced
}

func (c *channelSender) saveLatch(ctx context.Context) error {
	memo, err := json.Marshal(c.latch)
	if err != nil {
		return err
	}
	err = c.Store.Write(ctx, func(tx *store.Tx) error { return tx.SaveAlerted(ctx, c.Name, string(memo)) })
	if err == nil {
		c.unsaved = false
	}
	return err
}
