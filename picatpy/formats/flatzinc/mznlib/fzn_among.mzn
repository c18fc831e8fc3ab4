predicate fzn_among(var int: times, array[int] of var int: terms, set of int: values);
