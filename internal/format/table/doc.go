// Package table tells from the names of a table's columns what they are for: which
// label the records, and which hold the parts of an entry, an edge or a rating.
// Every reader of tables asks it, whatever the format.
package table
