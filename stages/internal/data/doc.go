// Package data has the stage kinds that read, reshape and draw tables, and the one that runs the user's own programs.
package data
