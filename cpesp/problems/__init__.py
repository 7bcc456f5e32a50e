"""A folder for each question. `registry` lists the objectives of `cpesp solve`."""
