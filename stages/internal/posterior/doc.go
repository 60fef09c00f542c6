// Package posterior has the stage kinds that sample a posterior distribution.
package posterior
