"""Stage 1: find narrow spikes, and fill them."""
