"""Energy statistics, with the arguments and the numbers of R's energy package."""
