"""The retail market: interval bids, revenue floors and DLMPs (Huang, Zhang, Wang and Xie)."""
