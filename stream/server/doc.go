// Package server keeps named sketches behind Arrow Flight. Producers feed them by DoPut, anyone
// asks for factors by DoGet, and actions create, describe, checkpoint and drop them. The calls are
// described in docs/server.md.
package server
