"""The engine `mip`: the model as linear rows, for HiGHS."""
