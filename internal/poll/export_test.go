package poll

// RetryLock is how long a second process may take to notice that the first has gone.
const RetryLock = retryLock
