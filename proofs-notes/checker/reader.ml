(* The words of one line of a trace. Every reader takes what it needs from the front. *)

exception Malformed of string

type t = string list ref

let of_line line : t = ref (String.split_on_char ' ' line)
let unexpected word = raise (Malformed ("unexpected `" ^ word ^ "`"))

let word (line : t) =
  match !line with
  | [] -> raise (Malformed "the line ends early")
  | first :: rest ->
      line := rest;
      first

let rest (line : t) =
  let text = String.concat " " !line in
  line := [];
  text

let finish (line : t) = List.iter unexpected !line

let bool line =
  match word line with "true" -> true | "false" -> false | other -> unexpected other

let int line =
  let text = word line in
  match int_of_string_opt text with Some n when n >= 0 -> n | _ -> unexpected text

let list item line =
  let rec items count =
    if count = 0 then []
    else
      let first = item line in
      first :: items (count - 1)
  in
  items (int line)

let option item line = if bool line then Some (item line) else None

let pair first second line =
  let a = first line in
  (a, second line)

let rec nat_of_int n = if n = 0 then Model.O else Model.S (nat_of_int (n - 1))
let rec int_of_nat = function Model.O -> 0 | Model.S n -> 1 + int_of_nat n
let nat line = nat_of_int (int line)

(* Coq's integers are binary, so hexadecimal needs no arithmetic. *)
let z line =
  let open Model in
  let append number bit =
    match (number, bit) with
    | Zpos high, true -> Zpos (XI high)
    | Zpos high, false -> Zpos (XO high)
    | _, true -> Zpos XH
    | _, false -> Z0
  in
  let text = word line in
  let append_digit number digit =
    match String.index_opt "0123456789abcdef" digit with
    | Some n -> List.fold_left (fun z bit -> append z (n land bit <> 0)) number [ 8; 4; 2; 1 ]
    | None -> unexpected text
  in
  String.fold_left append_digit Z0 text
