// Package files has the commands that work on sketch files and archives as they are:
// info, merge and decompress.
package files
