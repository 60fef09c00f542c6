// Package probes has the stage kinds that compare summary statistics of the data with those of simulations, and the
// setting `probes`, which abc shares with them.
package probes
