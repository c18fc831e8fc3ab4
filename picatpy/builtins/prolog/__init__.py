"""The module `bp`: the standard library of Prolog, which Picat programs call as `bp.name(...)`."""
