"""The paper and nothing else.

I. Cheniouni, A. Tayebi and S. Berkane, "Safe and Quasi-Optimal Autonomous Navigation in Sphere
Worlds", arXiv:2302.12309. docs/law.md maps its symbols to these modules.
"""
