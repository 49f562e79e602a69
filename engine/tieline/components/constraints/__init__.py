"""Generic constraints: limits on weighted sums of line flows, link flows and outputs."""
