"""What people call summaries, and columns that are not samples, in many languages.

A word is only ever a part of the evidence: the numbers have to agree with it.
"""

# ruff: noqa: RUF001

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

# Words are compared without case, accents, spaces and punctuation.
_STATISTICS = {
    "mean": """mean means average averages avg ave xbar mittelwert mittel mw durchschnitt
        moyenne moy media medie promedio gemiddelde gem medel medelvärde gennemsnit gjennomsnitt
        keskiarvo średnia průměr priemer átlag ortalama среднее средняя срзнач середнє μέσος
        ratarata 平均 平均値 平均值 均值 평균""",
    "sum": """sum sums total totals subtotal grandtotal overall all summe gesamt insgesamt
        zwischensumme ergebnis gesamtergebnis somme totaux suma soma somma totale totaal som
        summa totalt ialt yhteensä razem ogółem celkem součet összesen toplam итого итог всего
        сумма разом σύνολο σ jumlah 合計 小計 総計 計 集計 合计 总计 小计 总和 總計 합계 소계
        총계""",
    "sd": """sd s σ std stdev stddev stdevs stdevp stdv sdev sigma standarddeviation stabw
        stabwn stdabw standardabweichung écarttype desviación desvest desvio desvpad deviazione
        devst standaarddeviatie standaardafwijking standardavvikelse standardafvigelse
        standardavvik keskihajonta odchylenie odchylka smodch szórás sapma отклонение ско
        стандотклон 標準偏差 标准差 标准偏差 標準差 표준편차""",
    "variance": """var variance varianz varianza variância variantie wariancja дисперсия 分散
        方差 분산""",
    "error": "se sem stderr stderror standarderror standardfehler erreurtype 標準誤差 标准误",
    "cv": "cv rsd vk variationskoeffizient coefficientofvariation 変動係数 变异系数",
    "median": "median médiane mediana mediaan медиана 中央値 中位数 중앙값",
    "min": """min minimum mínimo minimo lowest smallest мин минимум 最小 最小値 最小值 최소
        최소값 최솟값""",
    "max": """max maximum máximo massimo highest largest макс максимум 最大 最大値 最大值 최대
        최대값 최댓값""",
    "range": "range r spannweite étendue rango amplitude rozstęp размах 範囲 极差 범위",
    "count": """n count anzahl nombre effectif cantidad recuento conteggio aantal antal liczba
        počet количество 件数 個数 データ数 计数 数量 개수""",
    "quartile": "q1 q3 quartile quartil",
    "other": """iqr mad cp cpk pp ppk usl lsl ucl lcl target nominal tolerance toleranz sollwert
        skewness kurtosis pvalue summary statistics""",
}
# These also name people, places, grades and much else.
_EVERYDAY = "s n r σ sd se max min all mw gem som ave media var cv cp pp q1 q3 mad range target"
_ROLES = {
    "identifier": """id ids no nr num number numero nummer n° nº index idx key serial sn seq
        sequence row rowid obs observation lfdnr lp unnamed0 stdorder runorder code codigo číslo
        sorszám номер
        番号 编号 序号 번호""",
    "item": """n i part piece item unit sample specimen subject patient participant respondent
        case record run order trial replicate rep repeat measurement reading subgroup teil teile
        werkstück probe messung versuch lauf reihenfolge échantillon essai ordre pieza muestra
        orden ensayo peça amostra pezzo campione onderdeel próbka vzorek деталь образец 部品
        試料 样品 零件 year yr month week day date time timestamp hour jahr monat woche tag
        datum zeit année an mois semaine jour año mes semana día fecha anno jaar år rok год дата
        年 年度 年份 月 日 日付 usl lsl ucl lcl target nominal sollwert""",
    "group": """group grp treatment trt condition arm class category type level factor block
        batch lot machine line site plant lab operator shift cavity station tool supplier method
        cond variant cohort genotype behandlung variante bedingung tratamiento tratamento
        trattamento behandling
        experiment expt dose sex gender gruppe maschine charge linie schicht groupe traitement
        grupo máquina lote gruppo macchina groep grupa skupina группа станок グループ 群 機械 组
        组别""",
    "remark": """remark remarks comment comments note notes memo status info description
        bemerkung bemerkungen kommentar anmerkung notiz hinweis remarque remarques commentaire
        commentaires observations observaciones observações comentario comentarios nota notas
        opmerking opmerkingen uwagi poznámka примечание комментарий 備考 コメント 备注 비고""",
}
# Names that go together as those of samples, though some have another role on their own.
_SERIES = (
    "control treatment sample placebo reference test baseline",
    "old new",
    "before after",
    "pre post",
    "yes no maybe",
    "day night morning evening",
)
_DIFFERENCE = re.compile(r"dif|delta|δ|∆|change|gain|abweichung|écart|разн|差")
_FREQUENCY = re.compile(
    r"freq|frek|frecu|haufigk|occurr|tally|czest|cetnost|частот|度数|頻度|频数"
    r"|^(f|num|number|cases|(number|no|num) of .*)$"
)
_SYMBOL = r"""(?:[pnuµμmcdhkKMG]?(?:m|g|s|[lL]|N|Nm|Pa|bar|V|A|W|Wh|J|Hz|mol|M|Ω|[oO]hm|K|S|U|t)
    |%|‰|[°º][CF]?|℃|deg\ ?[CF]?|sec|min|h|hrs?|hours?|d|days?|years?|in|inch|ft|lbs?|lbf|kgf|oz
    |psi|ksi|pp[mb]|rpm|bpm|dB|mmHg|ha|H[VB]|HR[BC]|pcs|k?cal|мк?м|[мк]?г|МПа)\^?-?[23²³]?"""
_UNIT = re.compile(
    rf"\[[^<>]+\]|\((?![-+<>.\d])[^<>]+\)|(?:in\ |1/)?{_SYMBOL}(?:[/·*.\ ]{_SYMBOL})*", re.VERBOSE
)
_UNITS_CAPTION = "unit units einheit unité unités unidad unidades unità eenheid 単位 单位"
_MOST_WORDS, _MOST_LETTERS = 4, 60


def _split(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text.replace("№", " no ").replace("#", " no "))
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def _index(lists: dict[str, str]) -> dict[str, str]:
    return {"".join(_split(word)): kind for kind, words in lists.items() for word in words.split()}


_STATISTIC_OF, _ROLE_OF = _index(_STATISTICS), _index(_ROLES)
_IS_EVERYDAY = _index({"everyday": _EVERYDAY})
# Chinese, Japanese and Korean join a statistic to the name of its group without a space.
_JOINED = sorted((word for word in _STATISTIC_OF if word >= "\u1100"), key=len, reverse=True)


@lru_cache(maxsize=4096)
def statistic_named(label: str) -> str | None:
    """Return the statistic in a label such as "Std. Dev.", "Total A" or "Mean (mm)"."""
    words = _split(label) if len(label) <= _MOST_LETTERS else []
    if not words or len(words) > _MOST_WORDS:
        return None
    whole = "".join(words)
    pairs = map("".join, pairwise(words))
    joined = (word for word in _JOINED if word in whole and not whole.isascii())
    for word in (whole, *pairs, *(word for word in words if len(word) > 1), *joined):
        if word in _STATISTIC_OF:
            return _STATISTIC_OF[word]
    return "count" if words[0] == "n" and "=" in label else None


def is_everyday(label: str) -> bool:
    """Whether a label that names a statistic might as well name something else."""
    return any(word in _IS_EVERYDAY for word in _split(label))


def is_unit(text: str) -> bool:
    """Whether a cell is a unit of measurement, such as "mg/L", a word in brackets, or "Unit"."""
    if text.casefold() in _UNITS_CAPTION.split():
        return True
    return len(text) <= _MOST_LETTERS and _UNIT.fullmatch(text) is not None


def names_difference(name: str) -> bool:
    """Whether a column is named like the difference of two others."""
    return _DIFFERENCE.search(name.casefold()) is not None


def names_frequency(name: str) -> bool:
    """Whether a column is named like the number of times that something occurred."""
    is_frequency = _FREQUENCY.search(" ".join(_split(name))) is not None or "빈도" in name
    return is_frequency or statistic_named(name) == "count"


def role_named(name: str) -> str | None:
    """Return "identifier", "item", "group" or "remark" for a column whose name says so.

    "Part No." and "run order" do, but "Part A" and "Run 2" name samples.
    """
    words = _split(re.sub(r"(?<=\w) *[(\[](s|sec|min|h|d|days)[)\]]$", "", name))  # "Time (min)"
    if (role := _ROLE_OF.get("".join(words))) is not None or not words:
        return role
    roles = [_ROLE_OF.get(word) for word in words]
    # German, Japanese and others join the two words of "part number".
    if roles[-1] == "identifier" or re.search("(nummer|nr|番号|编号)$", words[-1]):
        return "group" if "group" in roles else "identifier"
    if roles[0] == "identifier" and roles[-1] is not None:
        return "group" if "group" in roles else "identifier"
    return roles[-1] if all(roles) or roles[-1] == "remark" else None


def are_siblings(one: str, other: str) -> bool:
    """Whether two names are of one series, as "A" and "B" or "line 1" and "line 2" are."""
    (ours, stem, series), (theirs, other_stem, other_series) = _name_parts(one), _name_parts(other)
    if len(ours) == len(theirs) == 1 and ours.isalpha():
        return abs(ord(ours) - ord(theirs)) < 10  # R calls a column of row numbers "X".
    return ("#" in stem and stem == other_stem) or (series is not None and series == other_series)


@lru_cache(maxsize=4096)
def _name_parts(name: str) -> tuple[str, str, str | None]:
    """Return a name's words, the same with # for its numbers or letter, and its series."""
    words = " ".join(_split(name))
    stem = re.sub(r"\d+|(?<![^\W_])[^\W\d_]$", "#", words)
    return words, stem, next((series for series in _SERIES if words in series.split()), None)
