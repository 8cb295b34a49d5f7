"""``algorithm="fast"``: a fit in time linear in the rows, with summaries in place of members.

The stages, in order, and the rows that each reads:

1. `working_sample.py` measures every row's importance, and gathers a large weighted sample.
2. `multilevel/first_level.py` runs the starts and the search, exactly, on a small part of it.
3. `candidates.py` carries the best results up through ever larger parts, by the `passes.py` that
   move rows between summarised clusters, and keeps one.
4. `refining.py` rebuilds the summary from all the rows, if the sample was not all of them.
5. `labelling.py` labels all the rows, and draws some for `estimates.py`, which measures W and T.
"""
