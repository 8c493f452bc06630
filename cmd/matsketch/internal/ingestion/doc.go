// Package ingestion has the commands that read a stream into a file: sketch and compress.
// It turns their flags into the options of package ingest, and words how a run ended.
package ingestion
