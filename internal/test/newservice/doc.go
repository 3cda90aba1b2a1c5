// Package newservice holds only tests. They add a made-up service, Tollgate, to Bursar from outside, to show that
// a service takes no change to an engine or to a shared screen. Its provider is also the shortest example of one.
package newservice
