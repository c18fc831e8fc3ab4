include "picatpy_base.mzn";

predicate picatpy_arg_max(array[int] of var int: terms, int: base, var int: index);
predicate picatpy_arg_min(array[int] of var int: terms, int: base, var int: index);

% For use under a connective, where MiniZinc has no form of its own. A sign of -1 makes it the least.
predicate picatpy_is_first_greatest(array[int] of var int: terms, int: sign, var int: index) =
  let {
    var int: best = if sign > 0 then max(terms) else min(terms) endif;
  } in
  index in index_set(terms) /\
  forall(i in index_set(terms))((index = i -> terms[i] = best) /\ (index > i -> terms[i] != best));
