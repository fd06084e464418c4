"""From the Feynman rules of an action to a number.

request → generator → topologies → graphs (N × T) → Z → amplitude → self-energy → counterterms → γ and β → output
"""
