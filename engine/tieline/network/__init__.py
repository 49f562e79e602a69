"""The network as arrays: topology, PTDFs, LODFs, feeder sensitivities, AC power flow and layout."""
