// Package search has the stage kinds that seek a maximum through the particle filter, and compare what they find.
package search
