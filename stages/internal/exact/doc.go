// Package exact has the stage kinds that need an exact likelihood.
package exact
