// Package smoothing has the stage kinds that work along a series: interpolation, smoothers, splines and S-maps.
package smoothing
