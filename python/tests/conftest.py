import pytest

import billhook

CALC = r"""
%skip /\s+/ ;  %skip COMMENT /#.*/ ;  %token NUM /[0-9]+/ ;  %token NAME /\p{L}+/ ;
e : left=e "+" right=e -> add | left=e "*" right=e -> mul | "-" e -> neg | "(" e ")"
  | NUM -> num | name=NAME "(" args={e ","}* ")" -> call ;
%priority neg > left(mul) > left(add) ;
"""


@pytest.fixture(scope="session")
def calc():
    return billhook.Parser(CALC)


@pytest.fixture(scope="session")
def sums():
    return billhook.Parser('%skip " " ; e : left=e "+" right=e -> add | "1" -> one | "é" -> one ;')
