// Package profile has the stage kinds that turn profile likelihoods into confidence intervals.
package profile
