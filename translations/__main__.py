"""Updates the catalogues of the domains named, or all, and lists what is left to translate."""

import sys

from pyxll_udfs.language import ENGLISH, LANGUAGES
from translations.catalogues import entries, faults, path_of, updated
from translations.extraction import sentences


def main(domains: list[str]) -> int:
    found = {domain: each for domain, each in sentences().items() if domain in domains or not domains}
    count = 0
    for language in sorted(set(LANGUAGES) - {ENGLISH}):
        known = entries(language)
        for domain, each in found.items():
            path_of(language, domain).write_bytes(updated(language, domain, each, known))
        known = entries(language)
        for domain, each in found.items():
            for sentence in each:
                for fault in faults(sentence, known.get(sentence)):
                    print(f"{language}/{domain}.po: {sentence!r}: {fault}")
                    count += 1
    return int(count > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
