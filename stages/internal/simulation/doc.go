// Package simulation has the stage kinds that bind a model to its data and simulate from it.
package simulation
