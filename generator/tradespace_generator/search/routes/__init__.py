"""The search for routes, after Landau, Campagnola and Pellegrini's Star (2022).

`plan` lays the mission out on grids of dates, and `limits` narrows it by `where`. `arcs` and
`levers` solve the legs, `fronts` joins them at a body, and `walk` follows the tree of sequences.
`families` chooses what to keep, `polish` frees its dates, and `rows` hands it to the model.
"""
