// Package frontend holds the steps that the ready-made problems share around a call of cgm.Solve.
package frontend
