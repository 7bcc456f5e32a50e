"""Bus networks from demand and a fleet (Michaelis and Schöbel 2009)."""
