"""The u-blox protocol: RXM-RAWX measurements and RXM-SFRBX navigation words."""
