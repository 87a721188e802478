/* Statements and expressions, written with many of the forms that real files have. */
%{
#include <stdio.h>
static const char *closer = "%}";
%}
%define parse.error verbose
%union { int number; char *text; }
%token <number> NUM 300 _("number")
%token <text> NAME
%token IF "if" THEN "then" ELSE "else" LE "<="
%destructor { free($$); } <text>
%expect 0

%precedence "then"
%precedence "else"
%right '='
%nonassoc '<' "<="
%left '+' '-'
%left '*'
%precedence NEG
%right '^'
%%
program : %empty
        | program statement
statement
  : "if" expr { puts("{"); } "then" statement
  | error ';'
  | expr[value] ';'  { /* } */ }
  | '{' <number>{ $$ = '}'; } program '}'
  | '?' expr "then" statement
  | '?' expr "then" statement "else" statement
  ;
%type <number> expr ;
expr : NUM | NAME { $$ = 0; } | NAME '=' expr { $$ = $3; }
     | expr '<' expr | expr LE expr
     | expr '+' expr | expr '-' expr | expr '*' expr | expr '^' expr
     | '-' expr %prec NEG { $$ = -$2; }
     | '(' expr ')' { $$ = $2; }
