"""Every chart, with its title, its labels and its key in `Result.charts`."""
