predicate picatpy_optional_tasks(array[int] of var int: starts, array[int] of var int: durations, array[int] of var bool: present);

predicate fzn_disjunctive_opt(array[int] of var opt int: s, array[int] of var int: d) =
  picatpy_optional_tasks([deopt(s[i]) | i in index_set(s)], d, [occurs(s[i]) | i in index_set(s)]);
