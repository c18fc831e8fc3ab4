predicate fzn_global_cardinality_closed(
  array[int] of var int: terms,
  array[int] of int: values,
  array[int] of var int: counts
);
