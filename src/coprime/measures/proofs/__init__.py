"""The methods behind the norms and margins. Each bounds a frequency response on whole intervals, never on a grid."""
