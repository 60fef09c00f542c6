// Package point reads, chooses, keys and writes the rows of parameter tables, for the stage kinds that run models.
//
// A kind embeds a Source in its settings, reads a Table with it, makes a task for each Point, and writes the
// Table again with the outcomes.
package point
