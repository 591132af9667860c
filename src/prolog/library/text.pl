% Atoms, strings and characters.

atom_number(Atom, Number) :- var(Atom), !, must_be(number, Number), '$join'([Number], '', atom, Atom).
atom_number(Atom, Number) :- ( number(Atom) -> type_error(atom, Atom) ; '$text_number'(Atom, Number) ).
number_codes(Number, Codes) :- ( ground(Codes) -> '$read_number'(Codes, Number) ; must_be(number, Number), atom_codes(Number, Codes) ).
number_chars(Number, Chars) :- ( ground(Chars) -> '$read_number'(Chars, Number) ; must_be(number, Number), atom_chars(Number, Chars) ).
number_string(Number, Text) :- var(Text), !, must_be(number, Number), atom_string(Number, Text).
number_string(Number, Text) :- string_codes(Text, Codes), '$unpadded'(Codes, Bare), '$text_number'(Bare, Number).
'$unpadded'(Codes, Bare) :- ( Codes = [Code|Rest], code_type(Code, space) -> '$unpadded'(Rest, Bare) ; Bare = Codes ).
'$read_number'(Text, Number) :- ( number_string(Read, Text) -> Number = Read ; '$error'(syntax_error(illegal_number)) ).
name(X, Codes) :- nonvar(X), !, atom_codes(X, Codes).
name(X, Codes) :- ( '$text_number'(Codes, Number) -> X = Number ; atom_codes(X, Codes) ).
string_to_list(Text, Codes) :- string_codes(Text, Codes).
string_code(Place, Text, Code) :- string_codes(Text, Codes), nth1(Place, Codes, Code).

term_to_atom(Term, Atom) :- ( var(Atom) -> '$quoted'(Term, atom(Atom)) ; '$parse'(Atom, Term, _) ).
term_string(Term, Text) :- ( var(Text) -> '$quoted'(Term, string(Text)) ; '$parse'(Text, Term, _) ).
term_string(Term, Text, Options) :- ( var(Text) -> term_string(Term, Text) ; read_term_from_atom(Text, Term, Options) ).
'$quoted'(Term, Sink) :- format(Sink, "~q", [Term]).
atom_to_term(Atom, Term, Bindings) :- '$parse'(Atom, Term, Bindings).
read_term_from_atom(Atom, Term, Options) :- '$parse'(Atom, Term, Bindings), '$read_options'(Options, Term, Bindings).
normalize_space(Sink, Text) :- '$normalize_space'(Text, Normal), format(Sink, "~w", [Normal]).

atom_concat(A, B, Whole) :- '$concat'(A, B, atom, Whole).
string_concat(A, B, Whole) :- '$concat'(A, B, string, Whole).
concat(A, B, Whole) :- '$concat'(A, B, atom, Whole).
text_concat(A, B, Whole) :- ( ( string(A) ; string(B) ; string(Whole) ) -> string_concat(A, B, Whole) ; atom_concat(A, B, Whole) ).
'$concat'(A, B, Form, Whole) :- nonvar(A), nonvar(B), !, '$join'([A, B], '', Form, Whole).
'$concat'(A, B, Form, Whole) :- nonvar(B), !, '$sub'(Whole, Before, _, 0, Form, B), '$slice'(Whole, 0, Before, Form, A).
'$concat'(A, B, Form, Whole) :- '$sub'(Whole, 0, Length, After, Form, A), '$slice'(Whole, Length, After, Form, B).

atomic_list_concat(Parts, Whole) :- '$join'(Parts, '', atom, Whole).
atomic_list_concat(Parts, Separator, Whole) :-
    (   ( ground(Parts) ; var(Whole) ) -> '$join'(Parts, Separator, atom, Whole)
    ;   atom_length(Separator, 0) -> domain_error(non_empty_atom, Separator)
    ;   '$split'(Whole, Separator, Parts)
    ).
atomics_to_string(Parts, Whole) :- '$join'(Parts, '', string, Whole).
concat_atom(Parts, Whole) :- atomic_list_concat(Parts, Whole).
concat_atom(Parts, Separator, Whole) :- atomic_list_concat(Parts, Separator, Whole).

sub_atom(Text, Before, Length, After, Part) :- '$sub'(Text, Before, Length, After, atom, Part).
sub_string(Text, Before, Length, After, Part) :- '$sub'(Text, Before, Length, After, string, Part).
sub_atom_icasechk(Text, Before, Part) :- downcase_atom(Text, T), downcase_atom(Part, P), sub_atom(T, Before, _, _, P), !.
'$sub'(Text, Before, Length, After, Form, Part) :-
    atom_length(Text, Size), ( nonvar(Part) -> atom_length(Part, Length) ; true ),
    (   nonvar(Before) -> true
    ;   nonvar(Length), nonvar(After) -> Before is Size - Length - After
    ;   nonvar(Part) -> '$occurrences'(Text, Part, Places), member(Before, Places)
    ;   between(0, Size, Before)
    ),
    Before >= 0, Left is Size - Before,
    ( var(Length), nonvar(After) -> Length is Left - After ; true ),
    between(0, Left, Length), After is Left - Length, '$slice'(Text, Before, Length, Form, Part).

char_type(Char, Type) :- '$typed'(Char, Type, char).
code_type(Code, Type) :- '$typed'(Code, Type, code).
'$typed'(X, Type, _) :- ( X == end_of_file ; X == -1 ), !, Type = end_of_file.
'$typed'(X, Type, Form) :-
    ( var(X) -> between(0, 255, Code), '$in_form'(Form, Code, X) ; '$code'(X, Code) ),
    ( var(Type) -> '$unsupported'('listing the types of a character') ; '$has_type'(Type, Code, Form) ).
'$code'(X, Code) :- ( integer(X) -> Code = X ; char_code(X, Code) ).
'$in_form'(Form, Code, X) :- ( nonvar(X) -> '$code'(X, Code) ; Form == code -> X = Code ; char_code(X, Code) ).
'$has_type'(digit(Weight), Code, _) :- !, between(0'0, 0'9, Code), Weight is Code - 0'0.
'$has_type'(xdigit(Weight), Code, _) :- !, '$text_number'([0'0, 0'x, Code], Weight).
'$has_type'(upper(Lower), Code, Form) :- !, '$character_class'(Code, upper), '$lower'(Code, Other), '$in_form'(Form, Other, Lower).
'$has_type'(lower(Upper), Code, Form) :- !, '$character_class'(Code, lower), '$upper'(Code, Other), '$in_form'(Form, Other, Upper).
'$has_type'(to_lower(X), Code, Form) :- !, ( var(X) -> '$upper'(Code, Other), '$in_form'(Form, Other, X) ; '$code'(X, Other), '$lower'(Other, Code) ).
'$has_type'(to_upper(X), Code, Form) :- !, ( var(X) -> '$lower'(Code, Other), '$in_form'(Form, Other, X) ; '$code'(X, Other), '$upper'(Other, Code) ).
'$has_type'(Class, Code, _) :- '$character_class'(Code, Class).
'$lower'(Code, Lower) :- string_lower([Code], Text), string_codes(Text, [Lower|_]).
'$upper'(Code, Upper) :- string_upper([Code], Text), string_codes(Text, [Upper|_]).
