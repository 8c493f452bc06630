// Package cli holds what all commands share: the global flags, the console, the
// types of flags, exit statuses and remedies, signals, and the claiming of outputs.
package cli
