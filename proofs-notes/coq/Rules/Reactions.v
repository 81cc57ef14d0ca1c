(** The rules that run a body and look at how its step ends.
    [reaction name outer t inner s premise conclusion] is the rule

      [s](σ, R)  inner  premise
      ---------------------------- name
      [t](σ, R)  outer  conclusion                                                   *)

From P4 Require Export Context.

Definition is_running (s : status) := match s with Running => true | _ => false end.
Definition aborts (s : status) := match s with Exited | Reject _ => true | _ => false end.
Definition ends_parser (s : status) := match s with Accept | Reject _ => true | _ => false end.
Definition pops_scope (s : status) := match s with Running | Returned _ => false | _ => true end.
Definition ends_loop (s : status) :=
  match s with Running | Broke | Continued => false | _ => true end.

(** [reject] is the same state in every parser. *)
Definition transition_reject := Transition (Val (VState 0 ToReject)).

Inductive reaction {program : context} :
  string -> judgment -> term -> judgment -> term -> ending -> ending -> Prop :=
| STMT_SEQ1 s rest s' σ :
    reaction "STMT_SEQ1" Stmt (Seq s rest) Stmt s ⟨s', σ⟩ ⟨Seq s' rest, σ⟩
| STMT_SEQ3 s rest s' σ t :
    is_running t = false ->
    reaction "STMT_SEQ3" Stmt (Seq s rest) Stmt s ⟨s', σ, t⟩ ⟨Skip, σ, t⟩
| STMT_BLOCK_EXEC s s' σ :
    reaction "STMT_BLOCK_EXEC" Stmt (InBlock s) Stmt s ⟨s', σ⟩ ⟨InBlock s', σ⟩
| STMT_BLOCK_RET s s' σ v :
    reaction "STMT_BLOCK_RET" Stmt (InBlock s) Stmt s ⟨s', σ, Returned v⟩ ⟨Skip, σ, Returned v⟩
| STMT_BLOCK_LEAVE s s' σ t :
    pops_scope t = true ->
    reaction "STMT_BLOCK_LEAVE" Stmt (InBlock s) Stmt s ⟨s', σ, t⟩ ⟨Skip, pop_scope σ, t⟩

| STMT_ITER_EXEC s rest s' σ :
    reaction "STMT_ITER_EXEC" Stmt (Iteration s rest) Stmt s ⟨s', σ⟩ ⟨Iteration s' rest, σ⟩
| STMT_ITER_CONTINUE s rest s' σ :
    reaction "STMT_ITER_CONTINUE" Stmt (Iteration s rest) Stmt s ⟨s', σ, Continued⟩ ⟨rest, σ⟩
| STMT_ITER_BREAK s rest s' σ :
    reaction "STMT_ITER_BREAK" Stmt (Iteration s rest) Stmt s ⟨s', σ, Broke⟩ ⟨Skip, σ⟩
| STMT_ITER_LEAVE s rest s' σ t :
    ends_loop t = true ->
    reaction "STMT_ITER_LEAVE" Stmt (Iteration s rest) Stmt s ⟨s', σ, t⟩ ⟨Skip, σ, t⟩

| E_FUNC_EXEC τ s s' σ :
    reaction "E_FUNC_EXEC" Expr (Exec τ s) Stmt s ⟨s', σ⟩ ⟨Exec τ s', σ⟩
| E_FUNC_RET τ s s' σ v :
    reaction "E_FUNC_RET" Expr (Exec τ s) Stmt s ⟨s', σ, Returned v⟩ ⟨Val v, σ⟩
| E_FUNC_ABORT τ s s' σ t σ' :
    aborts t = true -> leave σ = Some σ' ->
    reaction "E_FUNC_ABORT" Expr (Exec τ s) Stmt s ⟨s', σ, t⟩ ⟨Val VVoid, σ', t⟩

| PARS_STMT s s' σ :
    is_skip s' = false ->
    reaction "PARS_STMT" Pars s Stmt s ⟨s', σ⟩ ⟨s', σ⟩
| PARS_STATE s s' σ parser x next :
    state_at parser x = Some next ->
    reaction "PARS_STATE" Pars s Stmt s ⟨s', σ, Trans parser x⟩ ⟨next, σ⟩
| PARS_EMPTY s σ :
    reaction "PARS_EMPTY" Pars s Stmt s ⟨Skip, σ⟩ ⟨transition_reject, σ⟩
| PARS_T_FIN s s' σ t :
    ends_parser t = true ->
    reaction "PARS_T_FIN" Pars s Stmt s ⟨s', σ, t⟩ ⟨s', σ, t⟩

| E_PARSER_EXEC s s' σ :
    reaction "E_PARSER_EXEC" Expr (ExecParser s) Pars s ⟨s', σ⟩ ⟨ExecParser s', σ⟩
| E_PARSER_ACCEPT s s' σ σ' :
    leave σ = Some σ' ->
    reaction "E_PARSER_ACCEPT" Expr (ExecParser s) Pars s ⟨s', σ, Accept⟩ ⟨Val VVoid, σ'⟩
| E_PARSER_REJECT s s' σ error σ' :
    leave σ = Some σ' ->
    reaction "E_PARSER_REJECT" Expr (ExecParser s) Pars s
      ⟨s', σ, Reject error⟩ ⟨Val VVoid, σ', Reject error⟩.
