(** The rules for operators: a rule's name, the operator, its operands and its result. *)

From P4 Require Export Context.

Inductive unary_rule : string -> unary_op -> value -> value -> Prop :=
| E_NEG_BOOL t : unary_rule "E_NEG_BOOL" Not (VBool t) (VBool (truth_not t))
| E_COMPL a : unary_rule "E_COMPL" Complement (VBits a) (VBits (complement a))
| E_NEG_SIGNED a :
    unary_rule "E_NEG_SIGNED" Negate (VBits a) (VBits (modular (fun n _ => Z.opp n) a a))
| E_UN_PLUS a : unary_rule "E_UN_PLUS" Plus (VBits a) (VBits a).

Inductive bits_rule (a b : bits) : string -> binary_op -> value -> Prop :=
| E_ADD : bits_rule a b "E_ADD" Add (VBits (modular Z.add a b))
| E_SUB : bits_rule a b "E_SUB" Sub (VBits (modular Z.sub a b))
| E_MUL : bits_rule a b "E_MUL" Mul (VBits (modular Z.mul a b))
| E_DIV : bits_rule a b "E_DIV" Div (VBits (divided Z.quot a b))
| E_MOD : bits_rule a b "E_MOD" Mod (VBits (divided Z.rem a b))
| E_SAT_ADD : bits_rule a b "E_SAT_ADD" SaturatingAdd (VBits (saturating Z.add a b))
| E_SAT_SUB : bits_rule a b "E_SAT_SUB" SaturatingSub (VBits (saturating Z.sub a b))
| E_SHL : bits_rule a b "E_SHL" ShiftLeft (VBits (shifted Z.shiftl a b))
| E_SHR : signed a = false -> bits_rule a b "E_SHR" ShiftRight (VBits (shifted Z.shiftr a b))
| E_SHR_ARITH :
    signed a = true -> bits_rule a b "E_SHR_ARITH" ShiftRight (VBits (shifted Z.shiftr a b))
| E_AND : bits_rule a b "E_AND" BitAnd (VBits (bits_and a b))
| E_OR : bits_rule a b "E_OR" BitOr (VBits (bits_or a b))
| E_XOR : bits_rule a b "E_XOR" BitXor (VBits (bits_xor a b))
| E_CONCAT : bits_rule a b "E_CONCAT" Concat (VBits (concatenate a b))
| E_LT : bits_rule a b "E_LT" Less (VBool (less_than a b))
| E_LE : bits_rule a b "E_LE" LessEq (VBool (truth_not (less_than b a)))
| E_GT : bits_rule a b "E_GT" Greater (VBool (less_than b a))
| E_GE : bits_rule a b "E_GE" GreaterEq (VBool (truth_not (less_than a b))).

Inductive binary_rule : string -> binary_op -> value -> value -> value -> Prop :=
| E_EQ a b : binary_rule "E_EQ" Equal a b (VBool (equals a b))
| E_NEQ a b : binary_rule "E_NEQ" Unequal a b (VBool (truth_not (equals a b)))
| on_bits name op a b v : bits_rule a b name op v -> binary_rule name op (VBits a) (VBits b) v.
