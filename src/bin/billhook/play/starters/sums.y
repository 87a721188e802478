/* With no lexer, the input is token names. */
%token NUM
%left '+'
%left '*'
%%
e : e '+' e
  | e '*' e
  | '(' e ')'
  | NUM
  ;
