"""Which country a station stands in, and which country a user means by a code."""

import numpy as np

from geo.base.arrays import Column, FloatArray
from geo.earth import borders
from geo.errors import InputError

# ISO 3166-1: each two-letter code, followed by its three-letter code.
_CODES = """
ADAND AEARE AFAFG AGATG AIAIA ALALB AMARM AOAGO AQATA ARARG ASASM ATAUT AUAUS AWABW AXALA AZAZE BABIH BBBRB BDBGD BEBEL
BFBFA BGBGR BHBHR BIBDI BJBEN BLBLM BMBMU BNBRN BOBOL BQBES BRBRA BSBHS BTBTN BVBVT BWBWA BYBLR BZBLZ CACAN CCCCK CDCOD
CFCAF CGCOG CHCHE CICIV CKCOK CLCHL CMCMR CNCHN COCOL CRCRI CUCUB CVCPV CWCUW CXCXR CYCYP CZCZE DEDEU DJDJI DKDNK DMDMA
DODOM DZDZA ECECU EEEST EGEGY EHESH ERERI ESESP ETETH FIFIN FJFJI FKFLK FMFSM FOFRO FRFRA GAGAB GBGBR GDGRD GEGEO GFGUF
GGGGY GHGHA GIGIB GLGRL GMGMB GNGIN GPGLP GQGNQ GRGRC GSSGS GTGTM GUGUM GWGNB GYGUY HKHKG HMHMD HNHND HRHRV HTHTI HUHUN
IDIDN IEIRL ILISR IMIMN ININD IOIOT IQIRQ IRIRN ISISL ITITA JEJEY JMJAM JOJOR JPJPN KEKEN KGKGZ KHKHM KIKIR KMCOM KNKNA
KPPRK KRKOR KWKWT KYCYM KZKAZ LALAO LBLBN LCLCA LILIE LKLKA LRLBR LSLSO LTLTU LULUX LVLVA LYLBY MAMAR MCMCO MDMDA MEMNE
MFMAF MGMDG MHMHL MKMKD MLMLI MMMMR MNMNG MOMAC MPMNP MQMTQ MRMRT MSMSR MTMLT MUMUS MVMDV MWMWI MXMEX MYMYS MZMOZ NANAM
NCNCL NENER NFNFK NGNGA NINIC NLNLD NONOR NPNPL NRNRU NUNIU NZNZL OMOMN PAPAN PEPER PFPYF PGPNG PHPHL PKPAK PLPOL PMSPM
PNPCN PRPRI PSPSE PTPRT PWPLW PYPRY QAQAT REREU ROROU RSSRB RURUS RWRWA SASAU SBSLB SCSYC SDSDN SESWE SGSGP SHSHN SISVN
SJSJM SKSVK SLSLE SMSMR SNSEN SOSOM SRSUR SSSSD STSTP SVSLV SXSXM SYSYR SZSWZ TCTCA TDTCD TFATF TGTGO THTHA TJTJK TKTKL
TLTLS TMTKM TNTUN TOTON TRTUR TTTTO TVTUV TWTWN TZTZA UAUKR UGUGA UMUMI USUSA UYURY UZUZB VAVAT VCVCT VEVEN VGVGB VIVIR
VNVNM VUVUT WFWLF WSWSM XKXKX YEYEM YTMYT ZAZAF ZMZMB ZWZWE
"""
_THREE_LETTERS = {pair[:2]: pair[2:] for pair in _CODES.split()}


def names() -> dict[str, str]:
    """Return each country's name by its three-letter code."""
    return {country.iso_a3: country.name for country in borders.countries()}


def code_of(text: str) -> str:
    """Return the three-letter code of a country that is given by its two- or three-letter code, or by its name."""
    wanted = _THREE_LETTERS.get(text.strip().upper(), text.strip()).casefold()
    for code, name in names().items():
        if wanted in (code.casefold(), name.casefold()):
            return code
    raise InputError(f"{text!r} is not a country that Standoff knows. Give its ISO code, such as ESP or ES for Spain.")


def codes_at(*, lat: FloatArray, lon: FloatArray) -> Column:
    """Return the three-letter code of the country at each position, or None at sea.

    A position just off the drawn coast belongs to the nearest country, since the borders are not exact.
    """
    codes = np.array([*(country.iso_a3 for country in borders.countries()), *[None] * 256], dtype=object)
    found = codes[borders.indices_at(lat=lat, lon=lon)]
    if len(wet := np.flatnonzero(~found.astype(bool))):
        point, country, _ = borders.near(lat=lat[wet], lon=lon[wet], distance_km=borders.ACCURACY_KM)
        point, nearest = np.unique(point, return_index=True)
        found[wet[point]] = codes[country[nearest]]
    return found
