"""Tells whether English is left in a translated text."""

import re

# Common in English sentences, and neither Spanish nor a name that users type.
_ENGLISH = """
    about add after already also an and any are be because before between both but by can cannot check
    choose could did does each every few fewer for found from give given gives have here if in into is it
    its least leave less lower many may more most must needs not of on one only or other out over same
    should since so some such take than that the their them then there these they this those to too two
    under until up was were what when where which while whose will with within without would you your
"""
_WORDS = frozenset(_ENGLISH.split())
_TYPED = re.compile(
    r"""(?<!\w)'[^'\n]*'(?!\w)|"[^"\n]*"|`[^`]*`|\[[^\]]*\]|[\w.-]+ ?=\S*|--[\w-]+"""
    r"|\S*[/\\_]\S*|\w+(?:[-.]\w+)+|(?<=Elija entre:)[^|.]*|(?<=opción )\w+"
)


def english_in(text):
    words = re.findall(r"[^\W\d]+", _TYPED.sub(" ", text))
    return sorted({word for word in words if word.lower() in _WORDS and not word.isupper()})
