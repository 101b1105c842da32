"""Commands that refit one stock many times: compare, retro and simulate."""
