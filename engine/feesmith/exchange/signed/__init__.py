"""Commands that users sign, and the state that they need: spent signatures, API keys and sub-accounts."""
