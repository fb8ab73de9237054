/* Finds the words that a person typed into a search box, in any letter case of any script. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct search;

/* `words` are separated by spaces. NULL, or none at all, match everything. */
struct search *search_new(const char *words);
void search_free(struct search *search);

size_t search_word_count(const struct search *search);

/* Whether each word occurs in one of the texts. */
bool search_matches(const struct search *search, const char *const *texts, size_t text_count);
