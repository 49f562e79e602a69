"""Pricing nodes (pnodes): the places at which power is traded. They are the nodes, followed by the aggregates.

An aggregate, such as a hub, is a weighted set of grid nodes. Power that is traded there is spread by the weights,
and so its price and its PTDFs are the weighted averages of theirs:

    MW at a node = its own MW + the sum over aggregates of weight * the aggregate's MW
    price of an aggregate = the sum over its nodes of weight * price

Without aggregates a pnode is a node, and the conversions return the very array that they are given.
"""

import numpy as np
from scipy import sparse

from tieline.network.topology import sum_by


class PricingNodes:
    """The pnodes of one network, in its own numbers.

    Attributes:
        name: [pnode], the id of its bus or of its aggregate.
        position: [pnode], its number in the whole system.
        weights: [aggregate, node]. Each row sums to 1.
    """

    def __init__(self, name: np.ndarray, position: np.ndarray, weights: sparse.csr_array) -> None:
        self.name = name
        self.position = position
        self.weights = weights
        self.aggregate_count, self.node_count = weights.shape

    def __len__(self) -> int:
        return self.node_count + self.aggregate_count

    def local(self, positions: np.ndarray) -> np.ndarray:
        """This network's numbers for pnodes of the whole system."""
        return np.searchsorted(self.position, positions)

    def members(self, pnode: int) -> tuple[np.ndarray, np.ndarray]:
        """The nodes of one pnode, and their weights. A node is its own only member."""
        if pnode < self.node_count:
            return np.array([pnode]), np.ones(1)
        row = self.weights[[pnode - self.node_count]]
        return row.indices, row.data

    def average(self, by_node: np.ndarray) -> np.ndarray:
        """From prices or PTDFs by node, those by pnode. An aggregate's is NaN if that of any of its nodes is."""
        if not self.aggregate_count:
            return by_node
        by_aggregate = (self.weights @ by_node.T).T
        return np.concatenate([by_node, by_aggregate], axis=-1)

    def total(self, by_node: np.ndarray) -> np.ndarray:
        """From amounts by node, those by pnode. An aggregate's is the sum over its nodes, without their weights."""
        if not self.aggregate_count:
            return by_node
        by_aggregate = (self.weights.sign() @ by_node.T).T
        return np.concatenate([by_node, by_aggregate], axis=-1)

    def spread(self, by_pnode: np.ndarray) -> np.ndarray:
        """From power by pnode, that by node. This is `average` transposed."""
        if not self.aggregate_count:
            return by_pnode
        own = by_pnode[..., : self.node_count]
        of_aggregates = by_pnode[..., self.node_count :]
        return own + of_aggregates @ self.weights

    def at_nodes(self, pnode: np.ndarray, power: np.ndarray) -> np.ndarray:
        """The power by node, from that of elements and the pnode of each. Periods may be a first axis."""
        return self.spread(sum_by(pnode, power, len(self)))

    def settlement_prices(self, by_node: np.ndarray) -> np.ndarray:
        """What 1 MW at each pnode is paid. Nothing is paid for its share at a node that has no price.

        It differs from `average` only where some of an aggregate's nodes have a price, and others do not.
        """
        if not self.aggregate_count:
            return by_node
        has_price = self.average(~np.isnan(by_node) * 1.0) > 0
        return np.where(has_price, self.average(np.nan_to_num(by_node)), np.nan)

    def shares(self, pnode: int, group: np.ndarray) -> dict[int, float]:
        """The share of one pnode's power in each group that has any. `group` is by node, such as its island."""
        nodes, weights = self.members(pnode)
        groups = np.unique(group[nodes]).tolist()
        if len(groups) == 1:
            return {groups[0]: 1.0}  # exactly, although the weights are rounded
        return {each: float(weights[group[nodes] == each].sum()) for each in groups}
