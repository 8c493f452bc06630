// Package stored opens sketch files and archives for the commands, and describes them
// in reports.
package stored
