"""Restate a plant exactly, with as few of its rules as possible.

Most rules are other rules in disguise. Once they are restated, the cuts, the tank blocks and the
searches serve them with no argument of their own. `restated` puts the steps together.

    qualities   blending laws and recipes become qualities that blend linearly by volume
    lots        a supply whose quality changes becomes one supply for each quality that it has
    periods     closures, commitments and closing stocks become limits by period; holding costs and
                closing values become costs of the transfers
    replans     frozen periods are cut off, and the cost of a change becomes a fixed cost

Settling, equipment, orders and the duty to make a committed transfer are left for the model.
"""
