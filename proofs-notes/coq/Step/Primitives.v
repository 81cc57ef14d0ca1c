(** Operators and built-in methods as functions, each giving its rule's name and its result. *)

From P4 Require Export Context.

Definition unary (op : unary_op) (v : value) : option (string * value) :=
  match op, v with
  | Not, VBool t => Some ("E_NEG_BOOL", VBool (truth_not t))
  | Complement, VBits a => Some ("E_COMPL", VBits (complement a))
  | Negate, VBits a => Some ("E_NEG_SIGNED", VBits (modular (fun n _ => Z.opp n) a a))
  | Plus, VBits a => Some ("E_UN_PLUS", VBits a)
  | _, _ => None
  end.

Definition arithmetic (op : binary_op) (a b : bits) : option (string * value) :=
  match op with
  | Add => Some ("E_ADD", VBits (modular Z.add a b))
  | Sub => Some ("E_SUB", VBits (modular Z.sub a b))
  | Mul => Some ("E_MUL", VBits (modular Z.mul a b))
  | Div => Some ("E_DIV", VBits (divided Z.quot a b))
  | Mod => Some ("E_MOD", VBits (divided Z.rem a b))
  | SaturatingAdd => Some ("E_SAT_ADD", VBits (saturating Z.add a b))
  | SaturatingSub => Some ("E_SAT_SUB", VBits (saturating Z.sub a b))
  | ShiftLeft => Some ("E_SHL", VBits (shifted Z.shiftl a b))
  | ShiftRight =>
      if signed a then Some ("E_SHR_ARITH", VBits (shifted Z.shiftr a b))
      else Some ("E_SHR", VBits (shifted Z.shiftr a b))
  | BitAnd => Some ("E_AND", VBits (bits_and a b))
  | BitOr => Some ("E_OR", VBits (bits_or a b))
  | BitXor => Some ("E_XOR", VBits (bits_xor a b))
  | Concat => Some ("E_CONCAT", VBits (concatenate a b))
  | Less => Some ("E_LT", VBool (less_than a b))
  | LessEq => Some ("E_LE", VBool (truth_not (less_than b a)))
  | Greater => Some ("E_GT", VBool (less_than b a))
  | GreaterEq => Some ("E_GE", VBool (truth_not (less_than a b)))
  | Equal | Unequal | And | Or => None
  end.

Definition binary (op : binary_op) (a b : value) : option (string * value) :=
  match op with
  | Equal => Some ("E_EQ", VBool (equals a b))
  | Unequal => Some ("E_NEQ", VBool (truth_not (equals a b)))
  | _ => match a, b with VBits a, VBits b => arithmetic op a b | _, _ => None end
  end.

Definition apply_method (m : method) (old : value) : option (string * value) :=
  match m, old with
  | SetValid types, VComposite (Header valid) fields =>
      Some ("STMT_SET_VALID", validated types valid fields)
  | SetInvalid, _ => Some ("STMT_SET_INVALID", invalidated old)
  | PushFront n, VComposite (Stack next open) elements =>
      Some ("STMT_PUSH_FRONT", pushed n next open elements)
  | PopFront n, VComposite (Stack next open) elements =>
      Some ("STMT_POP_FRONT", popped n next open elements)
  | _, _ => None
  end.
