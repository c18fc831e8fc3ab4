% An array's first index, which FlatZinc does not keep.
function int: picatpy_base(set of int: indices) = if card(indices) = 0 then 1 else min(indices) endif;
