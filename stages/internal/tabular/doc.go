// Package tabular has the settings that stage kinds use to name columns, list values and give conditions, with their checks.
package tabular
