"""``algorithm="fast"``: a fit in time linear in the rows, with summaries in place of members.

The stages, in order, and the rows that each reads:

1. `working_sample.py` measures every row's importance, and gathers a large weighted sample.
2. `first_candidates.py` runs the starts and the search, exactly, on a small part of it. It uses the
   multilevel fit's first level, and adds `swaps.py`.
3. `candidates.py` carries the best results up through ever larger parts, by the `passes.py` that
   move rows between summarised clusters, and keeps one. On the way, `resolution.py` chooses how
   fine the summary is, and `search.py` may search once more.
4. `refining.py` rebuilds the summary from all the rows, if the sample was not all of them.
5. `labelling.py` labels all the rows, and draws some for `estimates.py`, which measures W and T.
"""
