"""Tank sizes and a cycle of campaigns for a multi-product plant."""
